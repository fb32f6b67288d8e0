# Tests are linted too. .ci/run pins the version of golangci-lint.
version: "2"

run:
  build-tags: [tour]

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - lll
    - makezero
    - misspell # with no locale, "colour" and "color" both pass
    - modernize
    - nakedret
    - nestif
    - nilerr
    - nilnesserr
    - noctx
    - nolintlint
    - nosprintfhostport
    - reassign
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - crypto/rand.Read # never fails
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    gocognit:
      min-complexity: 18
    lll:
      line-length: 125
    nakedret:
      max-func-lines: 0
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments:
            - allowTypesBefore: "*testing.T,*testing.B,testing.TB"
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: error-strings
        - name: errorf
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-equal
        - name: unexported-return
        - name: unreachable-code
        - name: var-declaration
        - name: var-naming
        - name: waitgroup-by-value
    usetesting:
      context-background: true
      context-todo: true
  exclusions:
    rules:
      # Giving a resource back. Where Close completes a write, check it all the same.
      - linters: [errcheck]
        text: 'Error return value of `(.*\.)?(Close|CloseHandle|Release|Rollback)` is not checked'
      # A table of cases reads best with a case on each line.
      - linters: [gocognit, lll, nestif, noctx]
        path: _test\.go$

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/gce-pkg/gce

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
