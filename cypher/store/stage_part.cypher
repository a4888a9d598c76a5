// Staged nodes have text for an id, and the parts of a snapshot have numbers.
CREATE (part:QpStaged $part)
SET part.qp_load = $load, part.id = part.part
