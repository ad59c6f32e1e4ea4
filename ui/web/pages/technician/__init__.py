"""The pages for starting and running a job."""
