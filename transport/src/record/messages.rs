//! What the recorder logs.

rssp_config::catalogue! {
    interrupted(folder, error) { en: "recording in {folder} is interrupted: {error}", zh: "向 {folder} 的记录已中断：{error}" }
    cannot_delete(file, error) {
        en: "cannot delete the old recording {file}; another program may have it open: {error}",
        zh: "无法删除旧记录文件 {file}，它可能正被其他程序打开：{error}",
    }
    disk_full(folder) {
        en: "the disk of {folder} is full, so the oldest recordings give way to new ones",
        zh: "{folder} 所在的磁盘已满，将删除最旧的记录文件以保存新记录",
    }
}
