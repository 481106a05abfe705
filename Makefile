GOLANGCI_VERSION := v2.15.0
GOLANGCI ?= bin/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

# The race detector needs cgo, and so a C compiler.
RACE ?= $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null && echo -race)

# These spend their time in Chromium, in hashing passwords and in simulated months, and take several times as long under
# the detector. `make test-race` runs it on them too.
SLOW := farebox/cmd/internal/e2e/pages farebox/cmd/internal/e2e/payments farebox/cmd/fareboxdemo

PACKAGING := cmd/farebox/packaging

.PHONY: build dist deb demo test test-race test-core test-slow test-topologies fuzz faults lint generate bench bench-calls bench-pages bench-console bench-tools

build:
	CGO_ENABLED=0 go build -o bin/farebox ./cmd/farebox

# For example: make dist VERSION=1.0.0 PLATFORMS=linux/arm64
dist:
	$(PACKAGING)/build-archives $(PLATFORMS)

# For example: make deb VERSION=1.0.0 GOARCH=arm64
deb:
	$(PACKAGING)/build-deb

# For example: make demo PRESET=tiered-plans
demo:
	go build -o bin/fareboxdemo ./cmd/fareboxdemo
	bin/fareboxdemo $(if $(PRESET),--preset $(PRESET)) $(DEMO_FLAGS)

test:
	.ci/services
	$(MAKE) --no-print-directory -j2 -k test-core test-slow

test-core:
	go test $(RACE) -timeout 30m $(filter-out $(SLOW),$(shell go list ./...))

test-slow:
	go test -timeout 30m $(SLOW)

test-race:
	.ci/services
	go test -race -timeout 2h ./...

TOPOLOGIES ?= pgbouncer cluster sentinel

test-topologies:
	.ci/services
	set -e; for topology in $(TOPOLOGIES); do \
		go test -count=1 -parallel 6 ./cmd/internal/e2e/gateway -topology $$topology; \
	done

# For example: make fuzz FUZZ=FuzzMatch FUZZTIME=10m
FUZZ ?= Fuzz
FUZZTIME ?= 45s

fuzz:
	set -e; grep -rHo --include='*_test.go' '^func $(FUZZ)[A-Za-z]*' billing web | while IFS=': ' read -r file _ name; do \
		go test ./$${file%/*} -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 100x -parallel 1; \
	done

lint: $(GOLANGCI)
	$(GOLANGCI) run ./...

generate:
	go tool templ generate
	go run ./cmd/internal/listlicenses ./cmd/farebox cmd/farebox/THIRD_PARTY_LICENSES.txt

# For example: make faults FAULTS_FLAGS='--seed 7 --faults 250 --nodes 2 --runs 4'
faults:
	go test -c -o bin/fareboxfaults ./cmd/internal/e2e/faults
	bin/fareboxfaults --faults 100 $(FAULTS_FLAGS)

bench: bench-tools
	bin/fareboxbench calls --farebox bin/farebox $(BENCH_FLAGS)
	bin/fareboxbench pages --farebox bin/farebox
	bin/fareboxbench console --farebox bin/farebox

# For example: make bench-calls BENCH_FLAGS='one-account wrk'
bench-calls: bench-tools
	bin/fareboxbench calls --farebox bin/farebox $(BENCH_FLAGS)

bench-pages: bench-tools
	bin/fareboxbench pages --farebox bin/farebox $(BENCH_FLAGS)

bench-console: bench-tools
	bin/fareboxbench console --farebox bin/farebox $(BENCH_FLAGS)

bench-tools: build
	CGO_ENABLED=0 go build -o bin/fareboxbench ./cmd/fareboxbench

bin/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint:
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
