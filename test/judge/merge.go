package main

import (
	"sigs.k8s.io/kustomize/kyaml/yaml"
	"sigs.k8s.io/kustomize/kyaml/yaml/merge2"
)

// merge answers with the text that the library behind Kargo's yaml-merge makes of two files.
func merge(base, overlay string) (string, error) {
	return merge2.MergeStrings(overlay, base, false, yaml.MergeOptions{})
}
