package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// readAnswer consumes one HTTP/1.1 response and returns its status.
func readAnswer(reader *bufio.Reader) (int, error) {
	line, err := readLine(reader)
	if err != nil {
		return 0, err
	}
	rest, ok := bytes.CutPrefix(line, []byte("HTTP/1.1 "))
	if !ok || len(rest) < 3 {
		return 0, fmt.Errorf("an answer begins with %q", line)
	}
	status, err := strconv.Atoi(string(rest[:3]))
	if err != nil {
		return 0, err
	}
	length, chunked := -1, false
	for {
		if line, err = readLine(reader); err != nil {
			return 0, err
		}
		if len(line) == 0 {
			break
		}
		if value, ok := headerValue(line, "Content-Length:"); ok {
			if length, err = strconv.Atoi(string(value)); err != nil {
				return 0, err
			}
		} else if _, ok := headerValue(line, "Transfer-Encoding:"); ok {
			chunked = true
		}
	}
	switch {
	case chunked:
		err = skipChunks(reader)
	case length >= 0:
		_, err = reader.Discard(length)
	default:
		err = errors.New("an answer has no length")
	}
	return status, err
}

func headerValue(line []byte, name string) ([]byte, bool) {
	if len(line) < len(name) || line[len(name)-1] != ':' || !bytes.EqualFold(line[:len(name)], []byte(name)) {
		return nil, false
	}
	return bytes.TrimSpace(line[len(name):]), true
}

func skipChunks(reader *bufio.Reader) error {
	for {
		line, err := readLine(reader)
		if err != nil {
			return err
		}
		size, err := strconv.ParseUint(string(line), 16, 30)
		if err != nil {
			return err
		}
		if size == 0 {
			return skipHeaders(reader)
		}
		if _, err := reader.Discard(int(size) + len("\r\n")); err != nil {
			return err
		}
	}
}

// skipHeaders reads up to and including the next empty line.
func skipHeaders(reader *bufio.Reader) error {
	for {
		if line, err := readLine(reader); err != nil || len(line) == 0 {
			return err
		}
	}
}

func readLine(reader *bufio.Reader) ([]byte, error) {
	line, err := reader.ReadSlice('\n')
	return bytes.TrimSuffix(line, []byte("\r\n")), err
}
