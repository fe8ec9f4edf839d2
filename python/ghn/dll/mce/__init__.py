"""MIMO channel estimation (MCE): the messages and procedures of G.9963 8.11.1."""
