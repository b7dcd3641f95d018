"""From a policy's decision to each fishery's aim, and from that to deaths."""
