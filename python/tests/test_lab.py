"""The wheel's command has the lab in it."""

import json
import subprocess
import sys
import urllib.request
from pathlib import Path


def test_the_lab_serves_its_page_and_its_examples():
    command = [Path(sys.executable).with_name("startbit"), "lab", "--port", "0", "--no-open"]
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as lab:
        try:
            url = lab.stdout.readline().removeprefix("ready ").strip()
            assert b"<title>startbit lab</title>" in browser.open(url).read()
            examples = json.load(browser.open(url + "api/start", b""))["examples"]
            assert "\nchip com1 16550a\n" in examples[0]["script"]
        finally:
            lab.kill()
