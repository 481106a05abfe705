package postgres

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	trustedIdleTime = time.Second
	pingTimeout     = time.Second
)

// foundDead checks a connection on its way out of the pool. What killed one
// idle connection has usually killed them all, so it drops the rest rather
// than let the caller wait out a ping on each. A dead connection is left
// closed: the pool's own ping then fails at once, and the pool dials anew.
func foundDead(ctx context.Context, pool *pgxpool.Pool, idle pgxpool.ShouldPingParams) bool {
	if idle.IdleDuration < trustedIdleTime && !readable(idle.Conn.PgConn().Conn()) {
		return false
	}
	pingCtx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	if idle.Conn.Ping(pingCtx) == nil {
		return false
	}
	if ctx.Err() == nil {
		pool.Reset()
	}
	return true
}

// readable reports, without waiting, whether the server has hung up or spoken
// out of turn, as it does just before it shuts down.
func readable(conn net.Conn) bool {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return true
	}
	var peekErr error
	err = raw.Control(func(fd uintptr) {
		var first [1]byte
		_, _, peekErr = syscall.Recvfrom(int(fd), first[:], syscall.MSG_PEEK|syscall.MSG_DONTWAIT)
	})
	return err != nil || !errors.Is(peekErr, syscall.EAGAIN)
}
