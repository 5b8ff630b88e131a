"""The contract test that every model passes, ours and other packages'."""
