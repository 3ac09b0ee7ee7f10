# Verifies the folder `models` every night, in four shards. Copy this to .github/workflows/, and set the repository
# variable REACHPROOF_GIT to the URL of reachproof's repository.
name: reachproof

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

# Two runs at once would take each other's reports for their baselines.
concurrency: reachproof

jobs:
  # The shards must agree on the program and on the baseline, so one job fetches both for all.
  prepare:
    runs-on: ubuntu-latest
    steps:
      - run: cargo install --locked --root tools --git "$URL" reachproof reachproof-check
        env:
          URL: ${{ vars.REACHPROOF_GIT }}
      - uses: actions/cache/restore@v4
        with:
          path: report.json
          key: reachproof-report-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: reachproof-report-
      - run: |
          if [ -f report.json ]; then mv report.json tools/baseline.json; fi
          tar -cf tools.tar tools
      - uses: actions/upload-artifact@v4
        with:
          name: tools
          path: tools.tar

  verify:
    needs: prepare
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tools
      - uses: actions/cache/restore@v4
        with:
          path: certs
          key: reachproof-certs-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: reachproof-certs-
      # The merge job gives the overall status. A shard passes on only the certificates that it has used.
      - run: |
          tar -xf tools.tar
          if [ -f tools/baseline.json ]; then set -- --baseline tools/baseline.json; fi
          report=part/shard-${{ matrix.shard }}.json
          tools/bin/reachproof verify models --graphs --certs certs --json-file "$report" "$@" \
            --shard ${{ matrix.shard }}/${{ strategy.job-total }} || true
          jq -r '[.claims[].certificate // empty] | unique[]' "$report" | xargs -r cp --parents -t part
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: part

  merge:
    needs: [prepare, verify]
    if: ${{ !cancelled() && needs.prepare.result == 'success' }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: tools
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
      # A failed night writes report.failed.json, and leaves the cached baseline and certificates alone.
      - run: |
          tar -xf tools.tar
          if [ -f tools/baseline.json ]; then mv tools/baseline.json report.json && set -- --baseline report.json; fi
          tools/bin/reachproof merge --quiet --json-file report.json --html report.html --junit junit.xml "$@" shard-*.json
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: |
            report.*
            junit.xml
            certs
      - if: ${{ !cancelled() && hashFiles('report.failed.json') == '' }}
        uses: actions/cache/save@v4
        with:
          path: report.json
          key: reachproof-report-${{ github.run_id }}-${{ github.run_attempt }}
      - if: ${{ !cancelled() && hashFiles('report.failed.json') == '' }}
        uses: actions/cache/save@v4
        with:
          path: certs
          key: reachproof-certs-${{ github.run_id }}-${{ github.run_attempt }}
