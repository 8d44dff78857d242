package symmetry

// Class is a set of at least two interchangeable subnets.
type Class struct {
	// Replicas[r][k] is the k-th place of replica r. Exchanging two replicas place by place
	// maps the net, its initial marking and every pinned expression onto themselves.
	Replicas [][]int
}
