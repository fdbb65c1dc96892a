"""Choose the one consistent reading of a whole header: first its values, then their errors."""
