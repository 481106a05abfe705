package main

import (
	"runtime"
	"runtime/debug"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestVersionNamesTheBuild(t *testing.T) {
	t.Parallel()
	installed := &debug.BuildInfo{Main: debug.Module{Version: "v1.2.0+dirty"}, Settings: []debug.BuildSetting{
		{Key: "vcs.revision", Value: "abc123"}, {Key: "vcs.time", Value: "2026-01-02T03:04:05Z"}, {Key: "vcs.modified", Value: "true"},
	}}
	apptest.Equal(t, "after go install", buildStamp{}.completedBy(installed).String(),
		"farebox 1.2.0+dirty\n  Commit    abc123, with uncommitted changes\n  Date      2026-01-02T03:04:05Z\n")
	apptest.Equal(t, "in a package", buildStamp{version: "2.0.0", commit: "def456", time: "2026-05-06T07:08:09Z"}.completedBy(installed).String(),
		"farebox 2.0.0\n  Commit    def456, unmodified\n  Date      2026-05-06T07:08:09Z\n")

	shell := farebox.OnDataDir(t, t.TempDir()).With("FAREBOX_VERSION=latest")
	for _, spelling := range []string{"version", "--version"} {
		apptest.Contains(t, shell.Run(0, spelling), "farebox development build\n  Commit    unknown", runtime.GOOS+"/"+runtime.GOARCH)
	}
}
