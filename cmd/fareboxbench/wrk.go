package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// The script runs only at the end, so it does not slow wrk down.
const wrkScript = `function done(summary, latency)
	local e = summary.errors
	io.write("figures: ", summary.requests, " ", e.connect + e.read + e.write + e.status + e.timeout, " ", summary.duration)
	for percent = 1, 100 do io.write(" ", latency:percentile(percent - 0.01)) end
end`

// wrk is a load generator that we did not write, to confirm our own.
type wrk struct {
	dir, path, key string
	connections    int
	duration       time.Duration
}

func (w wrk) run(ctx context.Context, addresses ...string) (round, error) {
	script := filepath.Join(w.dir, "figures.lua")
	if err := os.WriteFile(script, []byte(wrkScript), 0o600); err != nil {
		return round{}, err
	}
	output, err := exec.CommandContext(ctx, "wrk", "-t1", "-c"+strconv.Itoa(w.connections), fmt.Sprintf("-d%ds", max(1, w.duration/time.Second)),
		"-s", script, "-H", "Authorization: Bearer "+w.key, "http://"+addresses[0]+w.path).CombinedOutput()
	if err != nil {
		return round{}, fmt.Errorf("run wrk, which Debian and Homebrew both have under that name: %w\n%s", err, output)
	}
	r, err := readWrk(string(output))
	r.abandoned = int64(w.connections)
	return r, err
}

func readWrk(output string) (r round, err error) {
	_, figures, _ := strings.Cut(output, "figures: ")
	reader := strings.NewReader(figures)
	var micros time.Duration
	_, err = fmt.Fscan(reader, &r.answers, &r.others, &micros)
	r.elapsed = micros * time.Microsecond
	for percent := 0; percent < 100 && err == nil; percent++ {
		_, err = fmt.Fscan(reader, &micros)
		r.latencies.record(micros * time.Microsecond)
	}
	if err != nil {
		return r, fmt.Errorf("read wrk's figures: %w\n%s", err, output)
	}
	return r, nil
}
