# The age-period-cohort model in bamp, at its default settings. Run by benchmarks/apc.py.
# Usage: Rscript apc_bamp.R FOLDER OVERDISPERSED. Saves each term's draws, chain after chain, and the CPU seconds.
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
by_period <- function(name) t(as.matrix(read.table(name)))
used <- system.time(
  model <- bamp::bamp(
    round(by_period("cases.txt")), round(by_period("women.txt")),
    age = "rw1", period = "rw1", cohort = "rw1", overdisp = arguments[2] == "1",
    periods_per_agegroup = 5, dic = FALSE, parallel = FALSE
  )
)
for (term in c("intercept", "age", "period", "cohort")) {
  draws <- do.call(rbind, lapply(model$samples[[term]], as.matrix))
  write.table(draws, paste0(term, ".txt"), row.names = FALSE, col.names = FALSE)
}
write(c(used[["user.self"]] + used[["sys.self"]], length(model$samples$age)), "run.txt")
