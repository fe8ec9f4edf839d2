"""The HF channel."""
