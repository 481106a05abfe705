package conns

import (
	"net"
	"syscall"
)

// holdOffHandshakes has the socket ignore the first packet of each new connection. Its sender tries again
// in a second, finds the port closed, and knows that nothing was sent. A kernel that does not allow
// the filter leaves the instant between the last accept and the close uncovered.
func holdOffHandshakes(listener *net.TCPListener) {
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
			_ = syscall.AttachLsf(int(fd), dropBareSYN) //nolint:staticcheck // its successor only assembles filters
		})
	}
}
