package redistest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

const masterName = "farebox"

const sentinelConfig = `sentinel monitor %[1]s 127.0.0.1 %[2]d 2
sentinel down-after-milliseconds %[1]s 2000
sentinel failover-timeout %[1]s 5000
`

// Watched is a master and its replica, under three Sentinels.
type Watched struct {
	// URL leads to the Sentinels.
	URL             string
	Master, Replica *Server
	sentinels       []*Server
}

// StartWatched starts the five servers.
func StartWatched(t testing.TB) Watched {
	t.Helper()
	w := Watched{Master: Start(t, "--repl-diskless-sync-delay", "0")}
	w.Replica = Start(t, "--replicaof", "127.0.0.1", strconv.Itoa(w.Master.port))
	// A Sentinel that does not find the replica at once looks again only after ten seconds.
	w.AwaitReplica()
	for range 3 {
		file := filepath.Join(t.TempDir(), "sentinel.conf")
		w.Master.check(os.WriteFile(file, fmt.Appendf(nil, sentinelConfig, masterName, w.Master.port), 0o600))
		w.sentinels = append(w.sentinels, start(t, []string{file, "--sentinel"}, nil))
	}
	w.URL = fmt.Sprintf("%s?master_name=%s&addr=127.0.0.1:%d&addr=127.0.0.1:%d", w.sentinels[0].URL, masterName, w.sentinels[1].port, w.sentinels[2].port)
	return w
}

// AwaitReplica returns once the replica has all that the master has now.
func (w Watched) AwaitReplica() {
	w.Master.t.Helper()
	mark, err := w.Master.Client.Incr(context.Background(), "redistest:mark").Result()
	w.Master.check(err)
	w.Replica.await("the replica has caught up", func(ctx context.Context) bool {
		return w.Replica.Client.Get(ctx, "redistest:mark").Val() == strconv.FormatInt(mark, 10)
	})
}

// AwaitQuorum returns once the Sentinels know each other and the replica, and so can fail over.
func (w Watched) AwaitQuorum() {
	w.Master.t.Helper()
	w.Master.await("the Sentinels have met", func(ctx context.Context) bool {
		return !slices.ContainsFunc(w.sentinels, func(s *Server) bool {
			others, _ := s.Client.Do(ctx, "SENTINEL", "SENTINELS", masterName).Slice()
			replicas, _ := s.Client.Do(ctx, "SENTINEL", "REPLICAS", masterName).Slice()
			return len(others) < len(w.sentinels)-1 || len(replicas) == 0
		})
	})
}
