"""Turn a draft into a checked knowledge base, and warn of likely mistakes in a valid one."""
