//! Layered stochastic block models (Peixoto 2015): the objective and the search.
