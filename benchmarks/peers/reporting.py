"""Printing a comparison."""


def report(title: str, peer: str, seconds: tuple[float, float], sizes: tuple[float, float]) -> None:
    """Print the times and the outbreaks' sizes, each given as ours and then theirs."""
    ours, theirs = seconds
    print(title)
    print(f"  campustest {ours:.4f} s, {sizes[0]:,.0f} infected")
    print(f"  {peer} {theirs:.4f} s, {sizes[1]:,.0f} infected; ratio {theirs / ours:.1f}")
