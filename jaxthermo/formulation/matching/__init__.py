"""Find the state that best meets targets for its properties."""
