"""How people write headers, words, numbers and dates."""
