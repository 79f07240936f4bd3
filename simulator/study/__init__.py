"""The main job: learn, predict, compare, and weigh the evidence."""
