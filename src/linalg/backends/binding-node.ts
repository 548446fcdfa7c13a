// The functions here are text, so that every thread can run them and no bundler rewrites them.

/**
 * Names a library, and says whether two threads may call it at once. No trial can show that, since a
 * race spoils about one product in a thousand. So the library is asked, and no answer counts as no.
 *
 * OpenBLAS and BLIS lock their shared buffers whenever they are built with threads. A serial build may
 * or may not, and has no call that tells which. Neither is recognised by its setter of the thread count,
 * which a wrapper around any other library can offer too.
 */
const IDENTIFY = `(find, path) => {
  const openBlasThreading = find("openblas_get_parallel", "", "int");
  if (openBlasThreading) return { name: "OpenBLAS", isThreadSafe: openBlasThreading() !== 0 };
  const blisThreading = find("bli_info_get_enable_threading", "", "int");
  if (blisThreading) return { name: "BLIS", isThreadSafe: blisThreading() !== 0 };
  if (find("MKL_Get_Version_String", "pi")) return { name: "MKL", isThreadSafe: true };
  if (path.includes("Accelerate.framework")) return { name: "Accelerate", isThreadSafe: true };
  return { name: "system BLAS", isThreadSafe: false };
}`;

/** Stops a library from using threads of its own. Some settings hold for the calling thread alone. */
const LIMIT_THREADS = `(find) => {
  find("openblas_set_num_threads", "i")?.(1);
  find("BLASSetThreading", "i")?.(1);
  // BLIS's counts for each loop take precedence over its total.
  find("bli_thread_set_num_threads", "p")?.(1);
  find("bli_thread_set_ways", "ppppp")?.(1, 1, 1, 1, 1);
  // MKL's TBB layer ignores the count, and a layer can be chosen only before MKL's first use.
  const MKL_THREADING_SEQUENTIAL = 1;
  find("MKL_Set_Threading_Layer", "i")?.(MKL_THREADING_SEQUENTIAL);
  find("MKL_Set_Num_Threads_Local", "i")?.(1);
}`;

/** The name under which threads share two numbers: how many are loading a library, and whether the process is exiting. */
export const LOADING_GATE = "aerokrig: loading";
export const [LOADING, CLOSED] = [0, 1];

/**
 * Makes a `Foreign`. Pointers pass as plain numbers. The wheels of SciPy give their OpenBLAS's names
 * a prefix.
 *
 * A library that is not thread-safe opens on the process's main thread alone. Every copy of aerokrig
 * in a process shares one loaded library, and this rule needs no lock between them.
 */
export const BINDING: string = `(memory, { from, paths, inUse }, createRequire) => {
  const opened = [];
  const load = (name) => createRequire(from)(name);
  const open = (place) => {
    const { getEnvironmentData, isMainThread } = load("node:worker_threads");
    const gate = (!isMainThread && getEnvironmentData("${LOADING_GATE}")) || new Int32Array(2);
    Atomics.add(gate, ${LOADING}, 1);
    try {
      if (Atomics.load(gate, ${CLOSED})) throw new Error("the process is exiting");
      return bind(place, isMainThread);
    } finally {
      Atomics.sub(gate, ${LOADING}, 1);
    }
  };
  const bind = (place, isMainThread) => {
    const koffi = load("koffi");
    const library = koffi.load(paths[place]);
    const TYPES = { i: "int", d: "double", p: "uintptr_t" };
    const find = (name, types, result = "void") => {
      for (const prefix of ["", "scipy_"]) {
        try {
          return library.func(prefix + name, result, Array.from(types, (type) => TYPES[type]));
        } catch {}
      }
    };
    const routines = [
      find("cblas_dgemm", "iiiiiidpipidpi"),
      find("cblas_dsyrk", "iiiiidpidpi"),
      find("cblas_dtrsm", "iiiiiiidpipi"),
      find("dpotrf_", "pppppp"),
    ];
    if (routines.includes(undefined)) throw new Error("it lacks a routine of CBLAS or LAPACK");
    const identity = (${IDENTIFY})(find, paths[place]);
    if (!identity.isThreadSafe && !isMainThread)
      throw new Error("it is not known to be thread-safe, so a worker thread may not call it");
    (${LIMIT_THREADS})(find);
    opened[place] = routines;
    return { ...identity, base: Number(koffi.address(new Uint8Array(memory.buffer))) };
  };
  const foreignTask = (task, _workspace, table, length, place) => {
    if (!opened[place]) open(place);
    const call = new Float64Array(memory.buffer, table + 8 * length * task, length);
    opened[place][call[0]](...call.subarray(2, 2 + call[1]));
  };
  // A thread that loaded it during its first task would hold up the others.
  try {
    if (inUse !== undefined) open(inUse);
  } catch {}
  return { open, foreignTask };
}`;
