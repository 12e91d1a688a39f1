# airpact for OpenWrt's SDK or buildroot. It builds the checkout that it lies in; see docs/install.md.

include $(TOPDIR)/rules.mk

# A feed is reached through symbolic links.
AIRPACT_SOURCE:=$(realpath $(realpath $(CURDIR))/../../..)

PKG_NAME:=airpact
PKG_VERSION:=$(shell sed -n 's/^version = "\(.*\)"/\1/p' $(AIRPACT_SOURCE)/Cargo.toml)
PKG_RELEASE:=1
PKG_LICENSE:=MIT MPL-2.0
PKG_LICENSE_FILES:=LICENSE

PKG_BUILD_DEPENDS:=rust/host
PKG_BUILD_PARALLEL:=1
PKG_BUILD_DIR=$(BUILD_DIR)/$(PKG_NAME)-$(BUILD_VARIANT)/$(PKG_NAME)-$(PKG_VERSION)

# Cargo reads every member of the workspace, although only one is built.
AIRPACT_MEMBERS:=$(shell sed -n 's/^members = //p' $(AIRPACT_SOURCE)/Cargo.toml | tr -d '[]",')
AIRPACT_PARTS:=Cargo.toml Cargo.lock LICENSE openwrt-package $(AIRPACT_MEMBERS)
PKG_FILE_DEPENDS:=$(addprefix $(AIRPACT_SOURCE)/,$(AIRPACT_PARTS))

# Older releases never pass --locked, and cargo refuses it twice, so it is always passed below.
RUST_PKG_LOCKED:=0

include $(INCLUDE_DIR)/package.mk
include $(TOPDIR)/feeds/packages/lang/rust/rust-package.mk

# On these, rustix and musl otherwise disagree on the size of a time, and no timer ever fires.
ifneq ($(filter mips mipsel powerpc,$(ARCH)),)
  CARGO_RUSTFLAGS+=--cfg fix_y2038
endif

define Package/airpact/Default
  SECTION:=net
  CATEGORY:=Network
  SUBMENU:=Wireless
  TITLE:=Channel, width and power planning among APs
  DEPENDS:=$(RUST_ARCH_DEPENDS)
endef

define Package/airpact
  $(Package/airpact/Default)
  VARIANT:=full
  DEFAULT_VARIANT:=1
  CONFLICTS:=airpact-tiny
endef

define Package/airpact-tiny
  $(Package/airpact/Default)
  TITLE+= (tiny)
  VARIANT:=tiny
  PROVIDES:=airpact
endef

define Package/luci-app-airpact
  SECTION:=luci
  CATEGORY:=LuCI
  SUBMENU:=3. Applications
  TITLE:=LuCI pages for airpact
  DEPENDS:=+airpact +luci-base
  VARIANT:=luci
  PKGARCH:=all
endef

define Package/airpact/description
  Access points measure the air, find each other, and agree on channel, width
  and power, and on where clients should sit. There is no server.
endef

define Package/airpact-tiny/description
  airpact without steering, federation and the console's extras, for routers
  with 8 MB of flash. It joins the same site.
endef

define Package/airpact/conffiles
/etc/config/airpact
endef
Package/airpact-tiny/conffiles=$(Package/airpact/conffiles)

# Reading a hook only when it is used keeps make from expanding the shell's variables in it.
airpact_hook=$(file <$(AIRPACT_SOURCE)/openwrt-package/hooks/$(1))

define Package/airpact/postrm
#!/bin/sh
$(call airpact_hook,reload-rpcd)
endef

define Package/airpact/postinst
$(Package/airpact/postrm)
$(call airpact_hook,restart-on-upgrade)
endef

Package/airpact-tiny/postinst=$(Package/airpact/postinst)
Package/airpact-tiny/postrm=$(Package/airpact/postrm)
Package/luci-app-airpact/postinst=$(Package/airpact/postrm)
Package/luci-app-airpact/postrm=$(Package/airpact/postrm)

define Build/Prepare
	$(TAR) -C $(AIRPACT_SOURCE) -cf - $(AIRPACT_PARTS) | $(TAR) -C $(PKG_BUILD_DIR) -xf -
endef

ifeq ($(BUILD_VARIANT),luci)
  Build/Compile=
else
  Build/Compile=$(call Build/Compile/Cargo,agent,--locked $(if $(filter tiny,$(BUILD_VARIANT)),--no-default-features))
endif

define Package/airpact/install
	$(PKG_BUILD_DIR)/openwrt-package/stage airpact $(1) $(PKG_INSTALL_DIR)/bin/airpact
endef
Package/airpact-tiny/install=$(Package/airpact/install)

define Package/luci-app-airpact/install
	$(PKG_BUILD_DIR)/openwrt-package/stage luci-app-airpact $(1)
endef

$(eval $(call BuildPackage,airpact))
$(eval $(call BuildPackage,airpact-tiny))
$(eval $(call BuildPackage,luci-app-airpact))
