"""The simulated web, the schemes of the paper, and the rules of other crawlers."""
