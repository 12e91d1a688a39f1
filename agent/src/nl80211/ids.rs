//! The numbers of `linux/nl80211.h` that we use, under the kernel's names.

pub mod command {
    pub const GET_WIPHY: u8 = 1;
    pub const SET_WIPHY: u8 = 2;
    pub const NEW_WIPHY: u8 = 3;
    pub const DEL_WIPHY: u8 = 4;
    pub const GET_INTERFACE: u8 = 5;
    pub const SET_INTERFACE: u8 = 6;
    pub const NEW_INTERFACE: u8 = 7;
    pub const DEL_INTERFACE: u8 = 8;
    pub const START_AP: u8 = 15;
    pub const STOP_AP: u8 = 16;
    pub const GET_STATION: u8 = 17;
    pub const SET_STATION: u8 = 18;
    pub const GET_REG: u8 = 31;
    pub const GET_SCAN: u8 = 32;
    pub const TRIGGER_SCAN: u8 = 33;
    pub const NEW_SCAN_RESULTS: u8 = 34;
    pub const SCAN_ABORTED: u8 = 35;
    pub const REG_CHANGE: u8 = 36;
    pub const REG_BEACON_HINT: u8 = 42;
    pub const GET_SURVEY: u8 = 50;
    pub const FRAME: u8 = 59;
    pub const REGISTER_BEACONS: u8 = 85;
    pub const CH_SWITCH_NOTIFY: u8 = 88;
    pub const RADAR_DETECT: u8 = 94;
    pub const CHANNEL_SWITCH: u8 = 102;
    pub const WIPHY_REG_CHANGE: u8 = 113;
}

pub mod attr {
    pub const WIPHY: u16 = 1;
    pub const WIPHY_NAME: u16 = 2;
    pub const IFINDEX: u16 = 3;
    pub const IFNAME: u16 = 4;
    pub const IFTYPE: u16 = 5;
    pub const MAC: u16 = 6;
    pub const STA_INFO: u16 = 21;
    pub const WIPHY_BANDS: u16 = 22;
    pub const REG_ALPHA2: u16 = 33;
    pub const WIPHY_FREQ: u16 = 38;
    pub const SCAN_FREQUENCIES: u16 = 44;
    pub const BSS: u16 = 47;
    pub const SUPPORTED_COMMANDS: u16 = 50;
    pub const FRAME: u16 = 51;
    pub const SSID: u16 = 52;
    pub const SURVEY_INFO: u16 = 84;
    pub const WIPHY_TX_POWER_SETTING: u16 = 97;
    pub const WIPHY_TX_POWER_LEVEL: u16 = 98;
    pub const DFS_REGION: u16 = 146;
    pub const RX_SIGNAL_DBM: u16 = 151;
    pub const SCAN_FLAGS: u16 = 158;
    pub const CHANNEL_WIDTH: u16 = 159;
    pub const CENTER_FREQ1: u16 = 160;
    pub const RADAR_EVENT: u16 = 168;
    pub const SPLIT_WIPHY_DUMP: u16 = 174;
    pub const EXT_FEATURES: u16 = 217;
    pub const STA_TX_POWER_SETTING: u16 = 275;
    pub const STA_TX_POWER: u16 = 276;
    pub const MLO_LINKS: u16 = 312;
    pub const WIPHY_RADIOS: u16 = 331;
    pub const VIF_RADIO_MASK: u16 = 333;
}

pub mod band {
    pub const FREQS: u16 = 1;
    pub const HT_MCS_SET: u16 = 3;
    pub const HT_CAPA: u16 = 4;
    pub const VHT_MCS_SET: u16 = 7;
    pub const VHT_CAPA: u16 = 8;
    pub const IFTYPE_DATA: u16 = 9;
}

pub mod band_iftype {
    pub const IFTYPES: u16 = 1;
    pub const HE_CAP_PHY: u16 = 3;
    pub const HE_CAP_MCS_SET: u16 = 4;
    pub const EHT_CAP_PHY: u16 = 9;
}

pub mod frequency {
    pub const FREQ: u16 = 1;
    pub const DISABLED: u16 = 2;
    pub const NO_IR: u16 = 3;
    pub const RADAR: u16 = 5;
    pub const MAX_TX_POWER: u16 = 6;
    pub const DFS_STATE: u16 = 7;
    pub const NO_HT40_MINUS: u16 = 9;
    pub const NO_HT40_PLUS: u16 = 10;
    pub const NO_80MHZ: u16 = 11;
    pub const NO_160MHZ: u16 = 12;
    pub const DFS_CAC_TIME: u16 = 13;
    pub const NO_20MHZ: u16 = 16;
    pub const NO_320MHZ: u16 = 26;
}

pub mod wiphy_radio {
    pub const INDEX: u16 = 1;
    pub const FREQ_RANGE: u16 = 2;
    pub const FREQ_START: u16 = 1;
    pub const FREQ_END: u16 = 2;
}

pub mod sta_info {
    pub const RX_BYTES: u16 = 2;
    pub const TX_BYTES: u16 = 3;
    pub const SIGNAL: u16 = 7;
    pub const TX_BITRATE: u16 = 8;
    pub const RX_PACKETS: u16 = 9;
    pub const TX_PACKETS: u16 = 10;
    pub const SIGNAL_AVG: u16 = 13;
    pub const STA_FLAGS: u16 = 17;
    pub const RX_BYTES64: u16 = 23;
    pub const TX_BYTES64: u16 = 24;
}

pub mod rate_info {
    pub const BITRATE: u16 = 1;
    pub const BITRATE32: u16 = 5;
}

pub mod survey {
    pub const FREQUENCY: u16 = 1;
    pub const NOISE: u16 = 2;
    pub const IN_USE: u16 = 3;
    pub const TIME: u16 = 4;
    pub const TIME_BUSY: u16 = 5;
    pub const TIME_RX: u16 = 7;
    pub const TIME_TX: u16 = 8;
    pub const TIME_BSS_RX: u16 = 11;
}

pub mod bss {
    pub const BSSID: u16 = 1;
    pub const FREQUENCY: u16 = 2;
    pub const INFORMATION_ELEMENTS: u16 = 6;
    pub const SIGNAL_MBM: u16 = 7;
    pub const SIGNAL_UNSPEC: u16 = 8;
    pub const SEEN_MS_AGO: u16 = 10;
    pub const BEACON_IES: u16 = 11;
}

pub mod iftype {
    pub const ADHOC: u32 = 1;
    pub const STATION: u32 = 2;
    pub const AP: u32 = 3;
    pub const AP_VLAN: u32 = 4;
    pub const WDS: u32 = 5;
    pub const MESH_POINT: u32 = 7;
    pub const P2P_CLIENT: u32 = 8;
    pub const P2P_GO: u32 = 9;
}

pub mod chan_width {
    pub const MHZ_20_NOHT: u32 = 0;
    pub const MHZ_20: u32 = 1;
    pub const MHZ_40: u32 = 2;
    pub const MHZ_80: u32 = 3;
    pub const MHZ_80P80: u32 = 4;
    pub const MHZ_160: u32 = 5;
    pub const MHZ_320: u32 = 13;
}

pub const DFS_UNAVAILABLE: u32 = 1;
pub const DFS_AVAILABLE: u32 = 2;
pub const DFS_ETSI: u8 = 2;
pub const EXT_FEATURE_STA_TX_PWR: usize = 37;
pub const RADAR_DETECTED: u32 = 0;
pub const SCAN_FLAG_AP: u32 = 4;
pub const STA_FLAG_ASSOCIATED: u32 = 7;
pub const TX_POWER_AUTOMATIC: u8 = 0;
pub const TX_POWER_LIMITED: u8 = 1;
