package main

import (
	"context"
	"fmt"
	"time"
)

// costs are the processor time and the bytes that a case has used.
type costs struct {
	proxy, nodes, postgres, redis time.Duration
	stored, wal                   int64
}

func (r *rig) costsSoFar(ctx context.Context) (c costs, err error) {
	first := r.nodes[0]
	err = first.pool.QueryRow(ctx, "SELECT pg_database_size(current_database()), (pg_current_wal_lsn() - '0/0')::bigint").Scan(&c.stored, &c.wal)
	if err != nil {
		return c, fmt.Errorf("read the database's size: %w", err)
	}
	c.proxy, _ = processorTime(r.proxy.cmd.Process.Pid)
	c.redis, _ = processorTime(r.redis.cmd.Process.Pid)
	for _, n := range r.nodes {
		own, _ := processorTime(n.cmd.Process.Pid)
		c.nodes += own
	}
	for _, pid := range first.postgresProcesses(ctx) {
		own, ended := processorTime(pid)
		c.postgres += own + ended
	}
	return c, nil
}

func (c costs) less(before costs) costs {
	return costs{
		proxy: c.proxy - before.proxy, nodes: c.nodes - before.nodes, postgres: c.postgres - before.postgres, redis: c.redis - before.redis,
		stored: c.stored - before.stored, wal: c.wal - before.wal,
	}
}

// timeCommits times the smallest transaction that reaches the disk, over the socket that Farebox uses.
func (n *node) timeCommits(ctx context.Context, times *histogram) error {
	if _, err := n.pool.Exec(ctx, "CREATE TABLE IF NOT EXISTS timed_commits (number integer)"); err != nil {
		return err
	}
	for number := range 1000 {
		began := time.Now()
		if _, err := n.pool.Exec(ctx, "INSERT INTO timed_commits VALUES ($1)", number); err != nil {
			return err
		}
		times.record(time.Since(began))
	}
	return nil
}
