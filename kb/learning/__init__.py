"""Knowledge bases from case histories, and new weights from what diagnoses have seen."""
