package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"time"

	"github.com/redis/go-redis/v9"
)

// redisServer is a real Redis on loopback that keeps nothing on disk.
type redisServer struct {
	address string
	cmd     *exec.Cmd
}

func startRedis(ctx context.Context) (*redisServer, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(address)
	s := &redisServer{address: address, cmd: exec.Command("redis-server", "--bind", host, "--port", port, "--save", "", "--dir", os.TempDir())}
	if err := s.cmd.Start(); err != nil {
		return nil, fmt.Errorf("start Redis, which `make test` installs or names: %w", err)
	}
	for range 500 {
		if conn, err := net.Dial("tcp", address); err == nil {
			return s, conn.Close()
		}
		if time.Sleep(20 * time.Millisecond); ctx.Err() != nil {
			break
		}
	}
	s.close()
	return nil, errors.New("redis-server did not start")
}

// hasWindows reports whether any call was counted there.
func (s *redisServer) hasWindows(ctx context.Context) (bool, error) {
	client := redis.NewClient(&redis.Options{Addr: s.address})
	defer client.Close()
	keys, err := client.Keys(ctx, "*:window:*").Result()
	return len(keys) > 0, err
}

func (s *redisServer) close() {
	_ = s.cmd.Process.Kill()
	_ = s.cmd.Wait()
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
