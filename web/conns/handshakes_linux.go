package conns

import (
	"errors"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// holdOffHandshakes has the socket ignore the first packet of each new connection. Its sender tries again
// in a second, finds the port closed, and knows that nothing was sent. A kernel that does not allow
// the filter leaves the instant between the last accept and the close uncovered.
func holdOffHandshakes(listener *net.TCPListener) (isHeldOff bool) {
	const flagsAt, syn, ack, wholePacket = 13, 0x02, 0x10, 1<<32 - 1
	dropBareSYN := []syscall.SockFilter{
		{Code: syscall.BPF_LD | syscall.BPF_B | syscall.BPF_ABS, K: flagsAt},
		{Code: syscall.BPF_ALU | syscall.BPF_AND | syscall.BPF_K, K: syn | ack},
		{Code: syscall.BPF_JMP | syscall.BPF_JEQ | syscall.BPF_K, K: syn, Jf: 1},
		{Code: syscall.BPF_RET | syscall.BPF_K, K: 0},
		{Code: syscall.BPF_RET | syscall.BPF_K, K: wholePacket},
	}
	if socket, err := listener.SyscallConn(); err == nil {
		_ = socket.Control(func(fd uintptr) {
			isHeldOff = syscall.AttachLsf(int(fd), dropBareSYN) == nil //nolint:staticcheck // its successor only assembles filters
		})
	}
	return isHeldOff
}

// hasWaitingConnection reports whether an accept would return one at once.
func hasWaitingConnection(listener *net.TCPListener) (has bool) {
	if socket, err := listener.SyscallConn(); err == nil {
		_ = socket.Control(func(fd uintptr) { // fails only for a closed listener, which has none
			queue := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
			_, err := unix.Poll(queue, 0)
			has = errors.Is(err, unix.EINTR) || queue[0].Revents&unix.POLLIN != 0
		})
	}
	return has
}
