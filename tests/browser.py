"""A page as headless Chromium shows it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1400,1000 --dump-dom"
)


def evaluated(page, script):
    """What the body of this function returns, once the page has loaded."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on the PATH")
    probe = page.with_name("probe.html")
    ending = f"document.body.dataset.found = JSON.stringify((() => {{{script}}})())"
    text = page.read_text("utf-8") + f"<script>onload = () => {ending}</script>"
    probe.write_text(text, "utf-8")
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    profile = f"--user-data-dir={page.parent / 'profile'}"
    command = [chromium, *_FLAGS.split(), *as_root, profile, probe.resolve().as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search('data-found="([^"]*)"', shown)[1]))
