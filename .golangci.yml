version: "2"

run:
  build-tags: [testclock, release]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nolintlint, revive, unconvert]
  exclusions:
    generated: strict
    presets: [std-error-handling]
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB,*rapid.T"}]
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: errorf
        - name: increment-decrement
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: unreachable-code
        - name: var-declaration

    # Imports run one way: cmd -> web -> views, billing -> models, and inside billing
    # scheduler -> payments, notify, usage -> accounts -> ledger -> catalog/versions -> catalog.
    # A test may import upwards.
    depguard:
      rules:
        web:
          files: ["${base-path}/web/**", "!$test"]
          deny:
            - {pkg: farebox/cmd, desc: nothing imports a command}
        views:
          files: ["${base-path}/views/**", "!$test"]
          deny:
            - {pkg: farebox/cmd, desc: nothing imports a command}
            - {pkg: farebox/web, desc: web imports views}
            - {pkg: farebox/models/postgres, desc: views run no queries}
            - {pkg: gorm.io, desc: views run no queries}
            - {pkg: github.com/jackc/pgx, desc: views run no queries}
            - {pkg: database/sql, desc: views run no queries}
        billing:
          files: ["${base-path}/billing/**", "!$test"]
          list-mode: lax
          allow: [farebox/billing, farebox/models]
          deny: &above
            - {pkg: farebox/, desc: imports run one way (see .golangci.yml)}
        below-scheduler:
          files: ["${base-path}/billing/{payments,notify,usage}/**", "!$test"]
          deny:
            - {pkg: farebox/billing/scheduler, desc: the scheduler imports this package}
        accounts:
          files: ["${base-path}/billing/accounts/**", "!$test"]
          list-mode: lax
          allow: [farebox/billing/accounts, farebox/billing/ledger, farebox/billing/catalog, farebox/models]
          deny: *above
        ledger:
          files: ["${base-path}/billing/ledger/**", "!$test"]
          list-mode: lax
          allow: [farebox/billing/ledger, farebox/billing/catalog, farebox/models]
          deny: *above
        catalog-versions:
          files: ["${base-path}/billing/catalog/versions/**", "!$test"]
          list-mode: lax
          allow: [farebox/billing/catalog, farebox/models]
          deny: *above
        catalog:
          files: ["${base-path}/billing/catalog/**", "!${base-path}/billing/catalog/versions/**", "!$test"]
          deny:
            - {pkg: farebox/billing/catalog/versions, desc: versions imports the catalog}
            - {pkg: farebox/billing/ledger, desc: the catalog is the lowest part of billing}
            - {pkg: farebox/billing/accounts, desc: the catalog is the lowest part of billing}
            - {pkg: farebox/billing/usage, desc: the catalog is the lowest part of billing}
            - {pkg: farebox/billing/notify, desc: the catalog is the lowest part of billing}
            - {pkg: farebox/billing/payments, desc: the catalog is the lowest part of billing}
            - {pkg: farebox/billing/scheduler, desc: the catalog is the lowest part of billing}
            - {pkg: farebox/models, desc: the catalog does no I/O}
        models:
          files: ["${base-path}/{models,migrations,static}/**", "!$test"]
          list-mode: lax
          allow: [farebox/models, farebox/migrations]
          deny: *above
        stripe:
          files: ["$all", "!${base-path}/billing/payments/**"]
          deny:
            - {pkg: github.com/stripe/stripe-go, desc: only billing/payments talks to Stripe}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
