"""The paper's channel, with substitutions only: `Code.cluster` and the audit."""
