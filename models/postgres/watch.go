package postgres

import (
	"context"

	"github.com/jackc/pgx/v5/pgconn"
)

// watch brings the server back whenever it dies, until ctx ends. An idle
// connection is the alarm, since the server may be another process's child.
func (e *Embedded) watch(ctx context.Context, conn *pgconn.PgConn) {
	logger := e.server.options.Logger
	for {
		cause := e.keepHouse(ctx, conn)
		_ = conn.Close(context.WithoutCancel(ctx))
		if ctx.Err() != nil {
			return
		}
		logger.Warn("lost the embedded database, bringing it back", "error", cause, "log", e.server.folder.path(logName))
		err := poll(ctx, restartInterval, func() (bool, error) {
			var err error
			if conn, err = e.connect(ctx); err != nil && ctx.Err() == nil {
				logger.Error("cannot restart the embedded database", "error", err)
			}
			return err == nil, nil
		})
		if err != nil {
			return
		}
		logger.Info("the embedded database is back")
	}
}

// keepHouse does the periodic chores until conn breaks or ctx ends.
func (e *Embedded) keepHouse(ctx context.Context, conn *pgconn.PgConn) error {
	for {
		waitCtx, cancel := context.WithTimeout(ctx, housekeepingInterval)
		err := conn.WaitForNotification(waitCtx)
		cancel()
		if ctx.Err() != nil || !pgconn.Timeout(err) {
			return err
		}
		e.server.socket.keepFresh()
		if err := e.server.folder.trimLog(); err != nil {
			e.server.options.Logger.Warn("cannot trim the database's log", "error", err)
		}
	}
}
