"""The nine dynamics and their baseline, which know nothing of auctions or profiles."""
