from sparsimu.links.keys import forget_key, load_key, save_key

__all__ = ["forget_key", "load_key", "save_key"]
