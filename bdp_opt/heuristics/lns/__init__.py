"""Large neighbourhood search by ruin and recreate. It works pick by pick, so it keeps any rule."""
