"""The knowledge base as frozen values, and the reading and writing of one."""
