/* as-network COMMAND...: runs a command as OpenWrt's jail runs hostapd, as user `network` with only
 * the two capabilities that a radio needs. */

#define _GNU_SOURCE
#include <err.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { NETWORK = 101, KEPT = 1 << CAP_NET_ADMIN | 1 << CAP_NET_RAW };

int main(int count, char **arguments)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[2] = { { KEPT, KEPT, KEPT } };

	if (count < 2)
		errx(2, "usage: as-network COMMAND...");
	if (prctl(PR_SET_KEEPCAPS, 1) || setgid(NETWORK) || setuid(NETWORK) ||
	    syscall(SYS_capset, &header, sets) ||
	    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_NET_ADMIN, 0, 0) ||
	    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_NET_RAW, 0, 0))
		err(1, "cannot give up root");
	execvp(arguments[1], arguments + 1);
	err(1, "%s", arguments[1]);
}
