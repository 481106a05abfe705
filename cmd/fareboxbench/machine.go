package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
)

// Memory is read from /proc. Without it the figures are 0, and print as unknown.

func peakMemory(pid int) int64 { return procBytes(fmt.Sprintf("/proc/%d/status", pid), "VmHWM") }

// postgresMemory sums proportional set sizes, which count the shared buffers once.
func (n *node) postgresMemory(ctx context.Context) (total int64) {
	var pids []int
	err := n.pool.QueryRow(ctx, `SELECT array_agg(pid) || split_part(pg_read_file('postmaster.pid'), E'\n', 1)::int
		FROM pg_stat_activity WHERE pid <> pg_backend_pid()`).Scan(&pids)
	if err != nil {
		return 0
	}
	for _, pid := range pids {
		total += procBytes(fmt.Sprintf("/proc/%d/smaps_rollup", pid), "Pss")
	}
	return total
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
