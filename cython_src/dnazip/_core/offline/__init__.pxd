"""OFF-LINE: compression by greedy substitution of the repeated word that saves most.

It follows Lonardi, "Off-line Data Compression by Textual Substitution". A *word* is any substring,
as there. `tree_edges` and `tree_nodes` count occurrences without overlap on a suffix tree, and
`gain` prices them. Start at `descent.Round`, which applies the best to a `contraction.Contraction`;
`scheme_writer` and `scheme_reader` turn that into arrays and back.
"""
