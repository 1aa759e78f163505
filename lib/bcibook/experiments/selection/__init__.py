"""Experiments of chapter 5: choosing features and electrodes."""
