# Every target installs what it needs on Debian 12 or 13. `make help` lists them.

ARCH ?= mips_24kc
VARIANT ?= full

.DEFAULT_GOAL := help
.PHONY: help router ipk bloat trace test-mips test-web bench-import

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | \
		awk -F'\t' '{ printf "  make %-11s %s\n", $$1, $$2 }'
	@echo
	@echo "  ARCH     mips_24kc (the default), mipsel_24kc, aarch64_cortex-a53,"
	@echo "           arm_cortex-a7_neon-vfpv4 or x86_64"
	@echo "  VARIANT  full (the default), or tiny for routers with 8 MB of flash"

router: ## the router's program, dist/ARCH/airpact
	@cross/build $(ARCH) $(VARIANT)

ipk: router ## the OpenWrt package, dist/airpact_VERSION_ARCH.ipk
	@openwrt-package/build-ipk $(ARCH) $(VARIANT)

bloat: ## where the bytes of the last `make router` went
	@cross/bloat $(ARCH) $(VARIANT) $(ROWS)

trace: ## the source lines of a crash on a router: AT='ADDRESS...'
	@cross/trace $(ARCH) $(VARIANT) $(AT)

test-mips: ## codec and timer tests as big-endian MIPS, or those matching FILTER
	@cross/test $(FILTER)

test-web: ## the report and the LuCI app: eslint, tsc and headless Chromium
	@tests/web/run

bench-import: ## how the time to import grows with a scan
	@tests/bench/import
