"""One page that shows what a policy earns and does, and how far from the best possible it can be.

`study` works the figures out; `answer`, `behaviour`, `gaps` and `prices` word what applies; `plots` draws;
and `page` lays it all out.
"""
