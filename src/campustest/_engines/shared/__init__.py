"""What several engines do alike: mixing, the trigger, pooling, and the inputs that they share."""
