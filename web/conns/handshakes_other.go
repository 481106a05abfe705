//go:build !linux

package conns

import "net"

// holdOffHandshakes needs Linux's socket filters.
func holdOffHandshakes(*net.TCPListener) (isHeldOff bool) { return false }

// hasWaitingConnection is asked only once handshakes are held off.
func hasWaitingConnection(*net.TCPListener) bool { return false }
