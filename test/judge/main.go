// The judge answers questions with the Go libraries that Kargo uses, so that tests can compare our answers with
// theirs. It reads one JSON question on each line, and writes one JSON answer on each line.
package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	_ "time/tzdata"

	"github.com/Masterminds/semver/v3"
	"github.com/expr-lang/expr"
	"go.yaml.in/yaml/v3"
)

type question struct {
	// One of expr, constraint, order, merge, yaml and time.
	Kind   string
	Source string
	Other  string
	// Stays in force for the questions that follow.
	Env    map[string]any
	Rounds int
}

type answer struct {
	Value any    `json:"value"`
	Error string `json:"error,omitempty"`
}

// withInts makes whole numbers ints, as they are in our environments.
func withInts(value any) any {
	switch typed := value.(type) {
	case json.Number:
		if whole, err := typed.Int64(); err == nil {
			return int(whole)
		}
		fraction, _ := typed.Float64()
		return fraction
	case []any:
		for index := range typed {
			typed[index] = withInts(typed[index])
		}
	case map[string]any:
		for key := range typed {
			typed[key] = withInts(typed[key])
		}
	}
	return value
}

func evaluate(source string, env map[string]any) (any, error) {
	program, err := expr.Compile(source)
	if err != nil {
		return nil, err
	}
	return expr.Run(program, env)
}

func satisfies(constraintText, versionText string) (any, error) {
	constraint, err := semver.NewConstraint(constraintText)
	if err != nil {
		return nil, err
	}
	version, err := semver.NewVersion(versionText)
	if err != nil {
		return nil, err
	}
	return constraint.Check(version), nil
}

func order(leftText, rightText string) (any, error) {
	left, err := semver.NewVersion(leftText)
	if err != nil {
		return nil, err
	}
	right, err := semver.NewVersion(rightText)
	if err != nil {
		return nil, err
	}
	return fmt.Sprint(left, " ", left.Compare(right)), nil
}

func decide(asked question, env map[string]any) (value any, err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("panic: %v", reason)
		}
	}()
	switch asked.Kind {
	case "constraint":
		return satisfies(asked.Source, asked.Other)
	case "order":
		return order(asked.Source, asked.Other)
	case "merge":
		return merge(asked.Source, asked.Other)
	case "time":
		return measure(asked.Source, env, asked.Other == "compile", asked.Rounds)
	}
	if value, err = evaluate(asked.Source, env); err != nil {
		return nil, err
	}
	if asked.Kind == "yaml" {
		text, err := yaml.Marshal(value)
		return string(text), err
	}
	return describe(value), nil
}

func main() {
	input := json.NewDecoder(bufio.NewReader(os.Stdin))
	input.UseNumber()
	output := json.NewEncoder(os.Stdout)
	env := map[string]any{}
	for {
		var asked question
		if err := input.Decode(&asked); err == io.EOF {
			return
		} else if err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		if asked.Env != nil {
			env = withInts(asked.Env).(map[string]any)
		}
		value, err := decide(asked, env)
		if err != nil {
			_ = output.Encode(answer{Error: err.Error()})
		} else {
			_ = output.Encode(answer{Value: value})
		}
	}
}
