name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        postgresql: [14, 15, 16, 17, 18]
    steps:
      - uses: actions/checkout@v4
      - run: sudo scripts/test-on-postgresql ${{ matrix.postgresql }}
