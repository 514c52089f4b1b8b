"""What the plants that follow cows share: their rates, the breeding cycle and the dart's course."""
