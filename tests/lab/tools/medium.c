/*
 * The air between mac80211_hwsim radios. A frame arrives at the sender's present transmit power
 * less the loss of that link, and only a receiver that is on its channel acknowledges it.
 *
 * usage: medium FILE
 *
 * FILE is read again on SIGHUP. Radios that share no link do not hear each other.
 *
 *   radio N NAMESPACE    radio N is in the network namespace at that path
 *   link A B LOSS        in dB, both ways
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <linux/genetlink.h>
#include <linux/nl80211.h>

/* The driver's protocol, which is in no exported header. */
enum { HWSIM_REGISTER = 1, HWSIM_FRAME, HWSIM_TX_STATUS };
enum {
	HWSIM_RECEIVER = 1,
	HWSIM_TRANSMITTER,
	HWSIM_FRAME_DATA,
	HWSIM_FLAGS,
	HWSIM_RX_RATE,
	HWSIM_SIGNAL,
	HWSIM_TX_RATES,
	HWSIM_COOKIE,
	HWSIM_FREQUENCY = 19,
};
enum { HWSIM_ACKNOWLEDGED = 1 << 2 };

enum { MAX_RADIOS = 32, MAX_ADDRESSES = 256, ADDRESS = 6 };
/* Offsets in an 802.11 header, and of the radio's number in its hardware address. */
enum { RECEIVER_AT = 4, TRANSMITTER_AT = 10, RADIO_NUMBER_AT = 4 };
enum { SENSITIVITY_DBM = -90, DEFAULT_POWER_DBM = 20 };
/* The kernel announces no change of power, so it is asked this often. */
enum { STATE_LIFETIME_MS = 500 };

struct message {
	struct nlmsghdr header;
	struct genlmsghdr generic;
	char attributes[8192];
};

static struct radio {
	int nl80211; /* a socket in the radio's namespace */
	int power_dbm;
	uint32_t frequency;
	int64_t asked_ms;
	int loss_db[MAX_RADIOS]; /* 0: no link */
} radios[MAX_RADIOS];

/* Which radio last sent from each address, as a bridge would learn it. */
static struct {
	uint8_t address[ADDRESS];
	int radio;
} owners[MAX_ADDRESSES];
static unsigned owners_seen;

static int hwsim, hwsim_family, nl80211_family;
static volatile sig_atomic_t must_reload = true;

static void begin(struct message *message, int family, int command)
{
	message->header = (struct nlmsghdr){
		.nlmsg_len = NLMSG_LENGTH(GENL_HDRLEN),
		.nlmsg_type = family,
		.nlmsg_flags = NLM_F_REQUEST,
	};
	message->generic = (struct genlmsghdr){.cmd = command, .version = 1};
}

static void put(struct message *message, int type, const void *value, size_t length)
{
	struct nlattr *attribute = (void *)((char *)message + message->header.nlmsg_len);

	*attribute = (struct nlattr){.nla_len = NLA_HDRLEN + length, .nla_type = type};
	memcpy(attribute + 1, value, length);
	message->header.nlmsg_len += NLA_ALIGN(attribute->nla_len);
}

static void put_u32(struct message *message, int type, uint32_t value)
{
	put(message, type, &value, sizeof value);
}

static const struct nlattr *find(const struct nlmsghdr *header, int type)
{
	for (size_t at = NLMSG_LENGTH(GENL_HDRLEN); at + NLA_HDRLEN <= header->nlmsg_len;) {
		const struct nlattr *attribute = (const void *)((const char *)header + at);

		if (attribute->nla_type == type)
			return attribute;
		at += NLA_ALIGN(attribute->nla_len);
	}
	return NULL;
}

static const void *get(const struct nlmsghdr *header, int type)
{
	const struct nlattr *attribute = find(header, type);

	return attribute ? attribute + 1 : NULL;
}

static void copy(struct message *to, const struct nlmsghdr *from, int type)
{
	const struct nlattr *attribute = find(from, type);

	put(to, type, attribute + 1, attribute->nla_len - NLA_HDRLEN);
}

static void transmit(int fd, const struct message *message)
{
	if (send(fd, message, message->header.nlmsg_len, 0) < 0)
		err(1, "send");
}

static int receive(int fd, struct message *message)
{
	int length;

	/* ENOBUFS reports frames that were lost, which happens on any air. */
	while ((length = recv(fd, message, sizeof *message, 0)) < 0)
		if (errno != EINTR && errno != ENOBUFS)
			err(1, "recv");
	return length;
}

static int open_netlink(void)
{
	int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);

	if (fd < 0)
		err(1, "netlink");
	return fd;
}

static int open_netlink_in(const char *path)
{
	int namespace = open(path, O_RDONLY);

	/* There is no need to return: a socket stays in the namespace where it was made. */
	if (namespace < 0 || setns(namespace, CLONE_NEWNET) < 0)
		err(1, "%s", path);
	close(namespace);
	return open_netlink();
}

static int resolve_family(const char *name)
{
	struct message message;

	begin(&message, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	put(&message, CTRL_ATTR_FAMILY_NAME, name, strlen(name) + 1);
	transmit(hwsim, &message);
	receive(hwsim, &message);
	if (message.header.nlmsg_type == NLMSG_ERROR)
		errx(1, "the kernel has no %s", name);
	return *(const uint16_t *)get(&message.header, CTRL_ATTR_FAMILY_ID);
}

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Asks the kernel for a radio's channel and power. */
static void ask(int number)
{
	struct radio *radio = &radios[number];
	struct message message;

	radio->frequency = 0;
	radio->power_dbm = DEFAULT_POWER_DBM;
	radio->asked_ms = now_ms();
	begin(&message, nl80211_family, NL80211_CMD_GET_INTERFACE);
	message.header.nlmsg_flags |= NLM_F_DUMP;
	put_u32(&message, NL80211_ATTR_WIPHY, number);
	transmit(radio->nl80211, &message);
	for (;;) {
		size_t left = receive(radio->nl80211, &message);

		for (struct nlmsghdr *part = &message.header; NLMSG_OK(part, left); part = NLMSG_NEXT(part, left)) {
			if (part->nlmsg_type != nl80211_family)
				return;
			const uint32_t *frequency = get(part, NL80211_ATTR_WIPHY_FREQ);
			const int32_t *power_mbm = get(part, NL80211_ATTR_WIPHY_TX_POWER_LEVEL);

			if (frequency && power_mbm) {
				radio->frequency = *frequency;
				radio->power_dbm = *power_mbm / 100;
			}
		}
	}
}

static int signal_dbm(int from, int to)
{
	if (now_ms() - radios[from].asked_ms > STATE_LIFETIME_MS)
		ask(from);
	return radios[from].power_dbm - radios[from].loss_db[to];
}

static bool is_tuned(int number, uint32_t frequency)
{
	if (radios[number].frequency != frequency)
		ask(number);
	return radios[number].frequency == frequency;
}

static int *find_owner(const uint8_t *address)
{
	for (unsigned i = 0; i < owners_seen && i < MAX_ADDRESSES; i++)
		if (!memcmp(owners[i].address, address, ADDRESS))
			return &owners[i].radio;
	return NULL;
}

static void learn(const uint8_t *address, int radio)
{
	int *owner = find_owner(address);

	if (!owner) {
		unsigned slot = owners_seen++ % MAX_ADDRESSES;

		memcpy(owners[slot].address, address, ADDRESS);
		owner = &owners[slot].radio;
	}
	*owner = radio;
}

/* Hands a frame to a radio in range. The driver drops it if that radio is on another channel. */
static bool deliver(const struct nlmsghdr *frame, int from, int to)
{
	const uint8_t hardware_address[ADDRESS] = {0x42, [RADIO_NUMBER_AT] = to};
	struct message message;

	if (!radios[from].loss_db[to])
		return false;
	int signal = signal_dbm(from, to);

	if (signal < SENSITIVITY_DBM)
		return false;
	begin(&message, hwsim_family, HWSIM_FRAME);
	put(&message, HWSIM_RECEIVER, hardware_address, ADDRESS);
	copy(&message, frame, HWSIM_FRAME_DATA);
	copy(&message, frame, HWSIM_FREQUENCY);
	put_u32(&message, HWSIM_RX_RATE, 0);
	put_u32(&message, HWSIM_SIGNAL, signal);
	transmit(hwsim, &message);
	return true;
}

/* Tells the sender that its frame went out once, at the first rate that it offered. */
static void report(const struct nlmsghdr *frame, bool acknowledged, int signal)
{
	const int8_t *offered = get(frame, HWSIM_TX_RATES);
	const int8_t rates_and_tries[] = {offered[0], 1, -1, 0, -1, 0, -1, 0};
	const uint32_t *flags = get(frame, HWSIM_FLAGS);
	struct message message;

	begin(&message, hwsim_family, HWSIM_TX_STATUS);
	copy(&message, frame, HWSIM_TRANSMITTER);
	copy(&message, frame, HWSIM_COOKIE);
	put_u32(&message, HWSIM_FLAGS, *flags | (acknowledged ? HWSIM_ACKNOWLEDGED : 0));
	put_u32(&message, HWSIM_SIGNAL, signal);
	put(&message, HWSIM_TX_RATES, rates_and_tries, sizeof rates_and_tries);
	transmit(hwsim, &message);
}

static void carry(const struct nlmsghdr *frame)
{
	const uint8_t *data = get(frame, HWSIM_FRAME_DATA);
	const uint8_t *transmitter = get(frame, HWSIM_TRANSMITTER);
	const uint32_t *frequency = get(frame, HWSIM_FREQUENCY);
	const int from = transmitter[RADIO_NUMBER_AT];

	learn(data + TRANSMITTER_AT, from);
	if (data[RECEIVER_AT] & 1) {
		for (int to = 0; to < MAX_RADIOS; to++)
			deliver(frame, from, to);
		report(frame, false, 0);
		return;
	}
	const int *to = find_owner(data + RECEIVER_AT);
	bool acknowledged = to && deliver(frame, from, *to) && is_tuned(*to, *frequency);

	report(frame, acknowledged, acknowledged ? signal_dbm(*to, from) : 0);
}

static void load(const char *path)
{
	FILE *file = fopen(path, "r");
	char line[128], namespace[100];
	unsigned a, b, loss;

	if (!file)
		err(1, "%s", path);
	for (a = 0; a < MAX_RADIOS; a++)
		memset(radios[a].loss_db, 0, sizeof radios[a].loss_db);
	while (fgets(line, sizeof line, file)) {
		if (sscanf(line, "radio %u %99s", &a, namespace) == 2 && a < MAX_RADIOS) {
			if (!radios[a].nl80211)
				radios[a].nl80211 = open_netlink_in(namespace);
		} else if (sscanf(line, "link %u %u %u", &a, &b, &loss) == 3 && a < MAX_RADIOS && b < MAX_RADIOS) {
			radios[a].loss_db[b] = radios[b].loss_db[a] = loss;
		} else {
			errx(1, "%s: bad line: %s", path, line);
		}
	}
	fclose(file);
}

static void on_hangup(int number)
{
	(void)number;
	must_reload = true;
}

int main(int argc, char **argv)
{
	const int queue_bytes = 2 << 20, on = 1;
	struct message message;

	if (argc != 2)
		errx(2, "usage: medium FILE");
	signal(SIGHUP, on_hangup);
	/* The air does not wait for a busy processor. */
	nice(-20);
	hwsim = open_netlink();
	setsockopt(hwsim, SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes, sizeof queue_bytes);
	setsockopt(hwsim, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof on);
	hwsim_family = resolve_family("MAC80211_HWSIM");
	nl80211_family = resolve_family(NL80211_GENL_NAME);
	begin(&message, hwsim_family, HWSIM_REGISTER);
	transmit(hwsim, &message);
	puts("ready");
	fflush(stdout);
	for (;;) {
		receive(hwsim, &message);
		if (must_reload) {
			must_reload = false;
			load(argv[1]);
		}
		if (message.header.nlmsg_type == hwsim_family && message.generic.cmd == HWSIM_FRAME)
			carry(&message.header);
	}
}
