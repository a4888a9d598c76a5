"""Works out the stored paths of a network, and writes those that a change affects."""
