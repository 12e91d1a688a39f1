/*
 * Records the UDP datagrams that cross an interface of the guest, and sends frames back into it.
 * Frames are lines of hexadecimal, so the harness can read, replay and alter them.
 *
 * usage: wiretap record INTERFACE PORT >FRAMES
 *        wiretap send INTERFACE <FRAMES
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netpacket/packet.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_FRAME = 2048, IPV4_HEADER = 20, IPV6_HEADER = 40 };
enum { IPV4_PROTOCOL_AT = 9, IPV6_PROTOCOL_AT = 6, DESTINATION_PORT_AT = 2 };
/* Slow enough that no receive queue overflows, so that every frame reaches its program. */
enum { SEND_INTERVAL_US = 5000 };

static int open_tap(const char *interface)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = if_nametoindex(interface),
	};
	struct packet_mreq everything = {.mr_ifindex = address.sll_ifindex, .mr_type = PACKET_MR_PROMISC};
	int tap = socket(AF_PACKET, SOCK_RAW, 0);

	if (tap < 0 || !address.sll_ifindex || bind(tap, (void *)&address, sizeof address) < 0 ||
	    setsockopt(tap, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything, sizeof everything) < 0)
		err(1, "%s", interface);
	return tap;
}

static int read_u16(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static bool is_udp_to(const uint8_t *frame, int port)
{
	const uint8_t *ip = frame + ETH_HLEN;

	switch (read_u16(frame + 2 * ETH_ALEN)) {
	case ETH_P_IP:
		return ip[IPV4_PROTOCOL_AT] == IPPROTO_UDP && read_u16(ip + IPV4_HEADER + DESTINATION_PORT_AT) == port;
	case ETH_P_IPV6:
		return ip[IPV6_PROTOCOL_AT] == IPPROTO_UDP && read_u16(ip + IPV6_HEADER + DESTINATION_PORT_AT) == port;
	default:
		return false;
	}
}

static void record(int tap, int port)
{
	uint8_t frame[MAX_FRAME] = {0};
	ssize_t length;

	while ((length = recv(tap, frame, sizeof frame, 0)) >= 0) {
		if (!is_udp_to(frame, port))
			continue;
		for (ssize_t i = 0; i < length; i++) {
			putchar("0123456789abcdef"[frame[i] >> 4]);
			putchar("0123456789abcdef"[frame[i] & 15]);
		}
		putchar('\n');
		fflush(stdout);
	}
	err(1, "recv");
}

static int digit(char hex)
{
	return hex <= '9' ? hex - '0' : hex - 'a' + 10;
}

static void send_all(int tap)
{
	char line[2 * MAX_FRAME + 2];
	uint8_t frame[MAX_FRAME];

	while (fgets(line, sizeof line, stdin)) {
		size_t length = strlen(line) / 2;

		for (size_t i = 0; i < length; i++)
			frame[i] = digit(line[2 * i]) << 4 | digit(line[2 * i + 1]);
		if (send(tap, frame, length, 0) < 0)
			err(1, "send");
		usleep(SEND_INTERVAL_US);
	}
}

int main(int argc, char **argv)
{
	if (argc == 4 && !strcmp(argv[1], "record"))
		record(open_tap(argv[2]), atoi(argv[3]));
	else if (argc == 3 && !strcmp(argv[1], "send"))
		send_all(open_tap(argv[2]));
	else
		errx(2, "usage: wiretap record INTERFACE PORT | wiretap send INTERFACE");
	return 0;
}
