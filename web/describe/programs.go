package describe

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

// program collects the lines of a sample.
type program struct{ lines []string }

func (p *program) add(format string, args ...any) {
	p.lines = append(p.lines, fmt.Sprintf(format, args...))
}

func (p *program) String() string { return strings.Join(p.lines, "\n") }

// JavaScript is the call as a module for Node.js 18 or later.
func (c Call) JavaScript(base *url.URL, withKey bool) string {
	var p program
	p.add("const url = %s;", quoted(c.address(base)))
	p.add("const response = await fetch(url, {\n  method: %s,", quoted(c.Method))
	if withKey || len(c.Header) > 0 {
		p.add("  headers: {")
		if withKey {
			p.add("    Authorization: `Bearer ${process.env.%s}`,", KeyVariable)
		}
		for name, value := range c.headers() {
			p.add("    %s: %s,", quoted(name), quoted(value))
		}
		p.add("  },")
	}
	if c.Body != "" {
		p.add("  body: %s,", verbatim(c.Body, "`", quoted, `\`, "${"))
	}
	p.add("});\nconsole.log(response.status, await response.text());")
	return p.String()
}

// Python is the call as a script for the requests library.
func (c Call) Python(base *url.URL, withKey bool) string {
	var p program
	if withKey {
		p.add("import os")
	}
	p.add("import requests\n")
	if method := strings.ToLower(c.Method); strings.Contains(" get post put patch delete head options ", " "+method+" ") {
		p.add("response = requests.%s(", method)
	} else {
		p.add("response = requests.request(\n    %s,", quoted(c.Method))
	}
	p.add("    %s,", quoted(c.address(base)))
	if withKey || len(c.Header) > 0 {
		p.add("    headers={")
		if withKey {
			p.add(`        "Authorization": "Bearer " + os.environ[%q],`, KeyVariable)
		}
		for name, value := range c.headers() {
			p.add("        %s: %s,", quoted(name), quoted(value))
		}
		p.add("    },")
	}
	if c.Body != "" {
		p.add("    data=%s.encode(),", verbatim(c.Body, "'''", quoted, `\`, "'"))
	}
	p.add(")\nprint(response.status_code, response.text)")
	return p.String()
}

// Go is the call as a program that needs only the standard library.
func (c Call) Go(base *url.URL, withKey bool) string {
	const check = "\tif err != nil {\n\t\tlog.Fatal(err)\n\t}"
	var p program
	p.add("package main\n\nimport (\n\t\"fmt\"\n\t\"io\"\n\t\"log\"\n\t\"net/http\"")
	if withKey {
		p.add("\t\"os\"")
	}
	body := "nil"
	if c.Body != "" {
		body = "body"
		p.add("\t\"strings\"")
	}
	p.add(")\n\nfunc main() {\n\turl := %q", c.address(base))
	if c.Body != "" {
		p.add("\tbody := strings.NewReader(%s)", verbatim(c.Body, "`", strconv.Quote, "\ufeff"))
	}
	p.add("\treq, err := http.NewRequest(%q, url, %s)\n"+check, c.Method, body)
	if withKey {
		p.add("\treq.Header.Set(\"Authorization\", \"Bearer \"+os.Getenv(%q))", KeyVariable)
	}
	for name, value := range c.headers() {
		p.add("\treq.Header.Set(%q, %q)", name, value)
	}
	p.add("\tres, err := http.DefaultClient.Do(req)\n" + check + "\n\tdefer res.Body.Close()")
	p.add("\tanswer, err := io.ReadAll(res.Body)\n" + check + "\n\tfmt.Println(res.StatusCode, string(answer))\n}")
	return p.String()
}

// verbatim shows text as it is between two marks, unless it holds something that would be read otherwise there.
func verbatim(text, mark string, escape func(string) string, special ...string) string {
	for _, part := range append(special, mark, "\r", "\x00") {
		if strings.Contains(text, part) {
			return escape(text)
		}
	}
	return mark + text + mark
}

// quoted is a JSON string, which JavaScript and Python read alike.
func quoted(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always can be
	return strings.TrimSuffix(out.String(), "\n")
}
