# Every target installs what it needs on Debian 12 or 13. `make help` lists them.

ARCH ?= mips_24kc
VARIANT ?= full

.DEFAULT_GOAL := help
.PHONY: help demo lab router ipk apk luci bloat trace
.PHONY: test lint test-host test-scenarios test-web test-size test-mips faults fuzz bench
.PHONY: test-studies study study-judge

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | \
		awk -F'\t' '{ printf "  make %-15s %s\n", $$1, $$2 }'
	@echo
	@echo "  ARCH     mips_24kc (the default), mipsel_24kc, aarch64_cortex-a53,"
	@echo "           arm_cortex-a7_neon-vfpv4 or x86_64"
	@echo "  VARIANT  full (the default), or tiny for routers with 8 MB of flash"

demo: ## three virtual routers sort out their channels
	@tests/lab/run demo

lab: ## one lab case, CASE=NAME (CASE=list names them), or all those of `make test`
	@tests/lab/run suite $(CASE) $(if $(MACHINE),--machine $(MACHINE)) \
		$(if $(PROGRAM),--program $(PROGRAM))

router: ## the router's program, dist/ARCH/airpact
	@cross/build $(ARCH) $(VARIANT)

ipk: router ## the OpenWrt package, dist/airpact_VERSION_ARCH.ipk
	@openwrt-package/build ipk $(ARCH) $(VARIANT)

apk: router ## the same for OpenWrt 25.12 and later; needs apk-tools 3
	@openwrt-package/build apk $(ARCH) $(VARIANT)

luci: ## the LuCI app's package: an ipk, or with FORMAT=apk an apk
	@openwrt-package/build $(or $(FORMAT),ipk) luci

bloat: ## where the bytes of the last `make router` went
	@cross/bloat $(ARCH) $(VARIANT) $(ROWS)

trace: ## the source lines of a crash on a router: AT='ADDRESS...'
	@cross/trace $(ARCH) $(VARIANT) $(AT)

test: ## every check that CI runs: lint, each test-*, and lab
	@tests/run

lint: ## formatters and linters, or ONLY=rust, dependencies, shell, python or javascript
	@tests/lint $(ONLY)

test-host: ## the Rust tests on this machine
	@cross/cargo test --locked --workspace

test-scenarios: ## the simulator's scenarios and 300 random trials, or those matching FILTER
	@cross/cargo test --locked --profile simulation -p airpact-offline --test scenarios -- $(FILTER)

test-studies: ## the orderings of docs/studies.md, on three seeds
	@cross/cargo test --locked --profile simulation -p airpact-offline --test studies -- $(FILTER)

test-size: ## both variants and their packages fit a MIPS router
	@$(MAKE) --no-print-directory ipk ARCH=mips_24kc VARIANT=full
	@$(MAKE) --no-print-directory ipk ARCH=mips_24kc VARIANT=tiny

test-mips: ## codec and timer tests as big-endian MIPS, or those matching FILTER
	@cross/test $(FILTER)

test-web: ## the report and the LuCI app in headless Chromium
	@tests/web/run test

faults: ## 10,000 random trials in the simulator, or TRIALS=N from SEED=N
	@cross/cargo run --quiet --locked --profile simulation -p airpact-offline -- \
		simulate --trials $(or $(TRIALS),10000) --seed $(or $(SEED),1)

fuzz: ## every parser for ten minutes, or TARGET=NAME for DURATION=SECONDS
	@fuzz/run $(or $(DURATION),600) $(TARGET)

study: ## the tables and plots of docs/studies.md
	@tests/study/run studies

study-judge: ## its table of the peers in ns-3; 15 core-minutes the first time
	@tests/study/run judge

bench: ## the figures in the docs, or ONLY=NAME of a script in tests/bench
	@tests/bench/run $(ONLY)
