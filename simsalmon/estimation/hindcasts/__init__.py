"""Testing a projection on broods that its fit never saw."""
