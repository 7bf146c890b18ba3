//! How much more memory the process may take, where Linux tells.

use std::path::Path;

/// The files of one version of control groups.
struct Controller {
    mount: &'static str,
    cap: &'static str,
    /// The lines of `memory.stat` that count what cannot be reclaimed.
    held: [&'static str; 2],
}

const VERSION_1: Controller =
    Controller { mount: "sys/fs/cgroup/memory", cap: "memory.limit_in_bytes", held: ["total_rss", "total_shmem"] };
const VERSION_2: Controller = Controller { mount: "sys/fs/cgroup", cap: "memory.max", held: ["anon", "shmem"] };

/// The number after a name, in a file with one such pair to a line.
fn field(path: &Path, name: &str) -> Option<usize> {
    let table = std::fs::read_to_string(path).ok()?;
    table.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.split_whitespace().next()?.parse().ok())
}

impl Controller {
    /// The least room in a group and in those above it. A container may see only the top of the path.
    fn room(&self, root: &Path, group: &str) -> Option<usize> {
        let room_in = |level: &Path| {
            let folder = root.join(self.mount).join(level);
            let cap: usize = std::fs::read_to_string(folder.join(self.cap)).ok()?.trim().parse().ok()?;
            // Version 1 shows the least cap of the groups above here, even where a container cannot see those.
            let cap =
                field(&folder.join("memory.stat"), "hierarchical_memory_limit").map_or(cap, |above| above.min(cap));
            let held: usize = self.held.iter().filter_map(|name| field(&folder.join("memory.stat"), name)).sum();
            Some(cap.saturating_sub(held))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room_in).min()
    }
}

/// In bytes: the least of the machine's free memory and the room under each cap. `root` is `/`, but in tests.
pub fn available(root: &Path) -> Option<usize> {
    let free = field(&root.join("proc/meminfo"), "MemAvailable:").map(|kilobytes| kilobytes.saturating_mul(1024));
    let groups = std::fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or("0::/".to_owned());
    let room = |line: &str| match line.split_once(':')?.1.split_once(':')? {
        ("", group) => VERSION_2.room(root, group),
        (controllers, group) if controllers.split(',').any(|name| name == "memory") => VERSION_1.room(root, group),
        _ => None,
    };
    groups.lines().filter_map(room).chain(free).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::TempDir::new().unwrap();
        for (name, text) in [("proc/meminfo", "MemTotal: 99 kB\nMemAvailable:     8 kB\n")].iter().chain(files) {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        available(root.path())
    }

    #[test]
    fn the_tightest_cap_counts_in_either_version_and_at_any_depth() {
        assert_eq!(available_with(&[]), Some(8192));
        let nested = [
            ("proc/self/cgroup", "0::/team/job\n"),
            ("sys/fs/cgroup/team/job/memory.max", "max\n"),
            ("sys/fs/cgroup/team/memory.max", "5000\n"),
            ("sys/fs/cgroup/team/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n"),
        ];
        assert_eq!(available_with(&nested), Some(4000));
        let contained = [
            ("proc/self/cgroup", "5:cpu:/a\n4:memory:/container/1\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(available_with(&contained), Some(3000));
        let capped_above = ("sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 2000\ntotal_rss 500\n");
        assert_eq!(available_with(&[contained[0], contained[1], capped_above]), Some(1500));
    }
}
