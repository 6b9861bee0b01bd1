"""BSE in the feed chain (Nakagiri and Kurita). Time is in months."""
