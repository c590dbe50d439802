"""Jobs and outcomes over NATS JetStream. See docs/cluster.md for the protocol."""
