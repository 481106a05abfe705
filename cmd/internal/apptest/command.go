package apptest

import "os/exec"

// Command is the command as the shell would run it, for a test that looks after the process itself.
func (s Shell) Command(args ...string) *exec.Cmd {
	command := exec.Command(s.path, args...)
	command.Dir, command.Env = s.Dir, s.env
	return command
}
