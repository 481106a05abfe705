//go:build !linux

package conns

import "net"

// holdOffHandshakes needs Linux's socket filters.
func holdOffHandshakes(*net.TCPListener) {}
