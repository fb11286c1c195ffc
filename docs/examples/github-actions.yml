# Runs faultcast each night on GitHub Actions. This has not been run on GitHub.
#
# The home is kept in the cache. GitHub drops a cache that is unused for a week, and past forecasts cannot be made again,
# so the home is also uploaded as a backup. It refuses to run in a repository that is not private, where others could
# read both, and so the salt of the pseudonyms. To follow a public project, name it in the variable FAULTCAST_PROJECT.
name: faultcast
on:
  schedule: [{cron: "17 2 * * *"}]
  workflow_dispatch:
    inputs:
      start: {type: boolean, description: Start a new home. Tick this the first time.}
concurrency: faultcast
permissions: {contents: read, issues: read, actions: read}
jobs:
  night:
    runs-on: ubuntu-latest
    env:
      GITHUB_TOKEN: ${{ github.token }}
      FAULTCAST_WEBHOOK_URL: ${{ secrets.FAULTCAST_WEBHOOK_URL }}
    steps:
      - name: Refuse a repository that is not private
        run: test "$(gh api "repos/$GITHUB_REPOSITORY" --jq .visibility)" = private
      - uses: astral-sh/setup-uv@v6
      - run: uv tool install "git+${{ vars.FAULTCAST_REPOSITORY }}"   # the address of your copy of faultcast
      - uses: actions/cache/restore@v4
        with: {path: faultcast-data, key: "home-${{ github.run_id }}-${{ github.run_attempt }}", restore-keys: home-}
      - if: inputs.start
        env: {PROJECT: "${{ vars.FAULTCAST_PROJECT }}"}
        run: faultcast add "${PROJECT:-$GITHUB_SERVER_URL/$GITHUB_REPOSITORY}"
      - id: home
        name: Restore the backup if the cache is gone, or fail
        run: test -d faultcast-data/projects || gh run download --repo "$GITHUB_REPOSITORY" --name home --dir faultcast-data
      - run: faultcast run
      - if: always() && steps.home.outcome == 'success'
        run: |
          rm -rf faultcast-data/cache
          faultcast check ${FAULTCAST_WEBHOOK_URL:+--send} --format markdown >> "$GITHUB_STEP_SUMMARY"
      - if: always() && steps.home.outcome == 'success'
        uses: actions/cache/save@v4
        with: {path: faultcast-data, key: "home-${{ github.run_id }}-${{ github.run_attempt }}"}
      - if: always() && steps.home.outcome == 'success'
        uses: actions/upload-artifact@v4
        with: {name: home, path: faultcast-data}
