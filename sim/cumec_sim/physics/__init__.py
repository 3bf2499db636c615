"""The plant's physics. It shares no formula with the methods, so that agreement means something."""
