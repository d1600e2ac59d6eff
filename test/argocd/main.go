// Command argocd is the Argo CD that the cluster tests run against. Argo CD publishes its programs only as container
// images, so they are compiled here from its Go module. The first argument says which of them to be.
package main

import (
	"fmt"
	"maps"
	"os"
	"slices"

	controller "github.com/argoproj/argo-cd/v3/cmd/argocd-application-controller/commands"
	applicationset "github.com/argoproj/argo-cd/v3/cmd/argocd-applicationset-controller/commands"
	reposerver "github.com/argoproj/argo-cd/v3/cmd/argocd-repo-server/commands"
	server "github.com/argoproj/argo-cd/v3/cmd/argocd-server/commands"
	"github.com/spf13/cobra"
)

var programs = map[string]func() *cobra.Command{
	"application-controller":    controller.NewCommand,
	"applicationset-controller": applicationset.NewCommand,
	"repo-server":               reposerver.NewCommand,
	"server":                    server.NewCommand,
}

func main() {
	if len(os.Args) < 2 || programs[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "The first argument must be one of", slices.Sorted(maps.Keys(programs)))
		os.Exit(2)
	}
	program := programs[os.Args[1]]()
	program.SetArgs(os.Args[2:])
	if program.Execute() != nil {
		os.Exit(1)
	}
}
