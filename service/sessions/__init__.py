"""Starting, finding and acting in sessions."""
