package apptest

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// CapMemory kills the process, and fails the test, if it ever has more than that many megabytes resident.
// The peak is logged when the test ends.
func (p *Process) CapMemory(megabytes int) {
	ended, peaks := make(chan struct{}), make(chan int)
	go func() {
		peak := 0
		for isLast := false; !isLast && peak <= megabytes; {
			select {
			case <-ended:
				isLast = true
			case <-time.After(50 * time.Millisecond):
			}
			peak = max(peak, residentKiB(p.command.Process.Pid)*1024/1e6)
		}
		if peak > megabytes {
			_ = p.command.Process.Kill() // it may have ended already
		}
		peaks <- peak
	}()
	p.t.Cleanup(func() {
		close(ended)
		peak := <-peaks
		if p.t.Logf("peak resident memory: %d MB", peak); peak == 0 || peak > megabytes {
			p.t.Errorf("want a peak from 1 to %d MB", megabytes)
		}
	})
}

// residentKiB is the highest so far on Linux, so that no spike is missed. It is 0 for a process that has ended.
func residentKiB(pid int) (size int) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, text, _ := strings.Cut(string(status), "VmHWM:")
	if err != nil {
		output, _ := exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(pid)).Output()
		text = string(output)
	}
	_, _ = fmt.Sscan(text, &size)
	return size
}
