name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04  # it has g++, iproute2 and Chromium
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install the libraries that Open3D links to
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq -y libusb-1.0-0 libegl1 libgl1 libx11-6 libudev1 libidn2-0
      - name: Allow the user namespaces in which the ROS and multicast tests run
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
