package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// Memory and processor time are read from /proc. Without it the figures are 0.

func peakMemory(pid int) int64 { return procBytes(fmt.Sprintf("/proc/%d/status", pid), "VmHWM") }

// postgresProcesses is empty if the server does not answer.
func (n *node) postgresProcesses(ctx context.Context) (pids []int) {
	_ = n.pool.QueryRow(ctx, `SELECT array_agg(pid) || split_part(pg_read_file('postmaster.pid'), E'\n', 1)::int
		FROM pg_stat_activity`).Scan(&pids)
	return pids
}

// postgresMemory sums proportional set sizes, which count the shared buffers once.
func (n *node) postgresMemory(ctx context.Context) (total int64) {
	for _, pid := range n.postgresProcesses(ctx) {
		total += procBytes(fmt.Sprintf("/proc/%d/smaps_rollup", pid), "Pss")
	}
	return total
}

// processorTime is what a process has used, and what its children that have ended did.
func processorTime(pid int) (own, ended time.Duration) {
	const tick, userTimeField = 10 * time.Millisecond, 11
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(text[bytes.LastIndexByte(text, ')')+1:]))
	var user, system, endedUser, endedSystem time.Duration
	_, _ = fmt.Sscan(strings.Join(fields[min(userTimeField, len(fields)):], " "), &user, &system, &endedUser, &endedSystem)
	return (user + system) * tick, (endedUser + endedSystem) * tick
}

func hardware() string {
	return fmt.Sprintf("%d cores (%s), %s of memory, %s/%s, %s",
		runtime.NumCPU(), cmp.Or(procField("/proc/cpuinfo", "model name"), "model unknown"),
		megabytes(procBytes("/proc/meminfo", "MemTotal")), runtime.GOOS, runtime.GOARCH, runtime.Version())
}

func procBytes(path, name string) int64 {
	kibibytes, _ := strconv.ParseInt(strings.TrimSuffix(procField(path, name), " kB"), 10, 64)
	return kibibytes << 10
}

func procField(path, name string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
