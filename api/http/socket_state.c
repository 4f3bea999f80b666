#include "api/http/socket_state.h"

#include <linux/tcp.h> /* Conflicts with the <netinet/tcp.h> in uv.h, which lacks fields. */
#include <math.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

double socket_get_idle_seconds(int socket) {
    struct tcp_info info = {};
    socklen_t size = sizeof info;
    getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size);
    return info.tcpi_data_segs_in > 0 ? info.tcpi_last_data_recv / 1000.0 : INFINITY;
}

bool socket_is_disconnected(int socket) {
    return poll(&(struct pollfd){.fd = socket, .events = POLLRDHUP}, 1, 0) > 0;
}

bool socket_is_at_eof(int socket) {
    char byte;
    return recv(socket, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == 0;
}
